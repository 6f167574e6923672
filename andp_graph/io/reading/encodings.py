"""Decode text: by its mark, as UTF-8, by the `encoding` setting, or else by the code page that gives real words."""

import codecs
import re
import unicodedata
from collections.abc import Callable
from functools import partial
from itertools import islice
from typing import NamedTuple

from andp_graph.model.errors import InputError, warn

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_LAST_LATIN = "\u024f"
_SAMPLED_LINES = 400
# With fewer letters than this, charset-normalizer's statistics are no better than chance.
_LETTERS_FOR_STATISTICS = 60
_SYLLABLES_FOR_CERTAINTY = 6
_LEAST_SHARE_OF_WORDS = 0.6
_SEPARATORS = "\u00a0°’–—\u3000、。，（）・"
_SIGNS = _SEPARATORS + "º€‘“”…«»·×µ²´№"
_WORD = re.compile(rf"[^\x00-\x40\x5b-\x60\x7b-\x7f{_SEPARATORS}]+")
_WESTERN = ["àâçéèêëîïôùûüœ", "äöüßé", "áéíóúñüª", "áâãàçéêíóôõúª", "àèéìòù", "åäöé", "æøåé", "àçèéíïòóúü"]
_CENTRAL = ["ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"]

_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
# A tenth of cp949's syllables, which make up most of Korean names. Chinese read as cp949 gives any syllable.
_USUAL_SYLLABLES = frozenset(
    "가각간감갑강개거건검경계고곡공과관광괴교구국군궁권귀그근금기김나낙남내노녹논농능다단달담당대덕도독동두등라락"
    "량려령례로록롱료룡류릉리림마막만망매면명모목무문물미민밀박반발방배백번범법벽별병보복본봉부북분비빌사산삼상새서"
    "석선설성세센소속송수숙순스승시식신실심아악안암앙야약양어언업에여역연영예오옥온옹와완왕외요용우운울웅원월위유육"
    "은을음읍의이익인일임입자작장재전점정제조종좌주죽중증지직진차창천철청초촌총최추춘출충치칠타탄태택터토통트파판팔"
    "평포표풍하학한함합항해행향현형혜호홍화황회효후흥희"
)


class Decoded(NamedTuple):
    text: str
    encoding: str
    note: str | None = None


def _cased_like_a_word(word: str) -> bool:
    return word[1:] == word[1:].lower() or word.replace("ß", "").isupper()


def _latin(letters: str, word: str) -> bool:
    accented = [letter for letter in word.replace("İ", "ı").lower() if not letter.isascii()]
    mostly_plain = len(accented) <= max(1, 0.75 * len(word))
    return mostly_plain and set(accented) <= set(letters) and not re.search(r"[a-z][^\x00-\x7f]", _capitals(word))


def _capitals(word: str) -> str:
    """The word without its small accented letters, so that an accented capital inside it stands out."""
    return "".join(letter if letter.isascii() or letter.isupper() else "." for letter in word)


def _script(pattern: str, word: str) -> bool:
    return re.fullmatch(f"[{pattern}]+", word) is not None and _cased_like_a_word(word)


def _common_characters(codec: str, ranges: list[tuple[int, int]], word: str) -> bool:
    """East Asian standards put their everyday characters in blocks of their own."""
    codes = [letter.encode(codec, "replace") for letter in word if letter > _LAST_LATIN]
    # An accent and the letter after it can pass for one such character in the middle of a Latin word.
    inside_latin = len(codes) == 1 and re.search(r"[a-z]", word)
    return not inside_latin and all(any(low <= int.from_bytes(code) <= high for low, high in ranges) for code in codes)


def _languages(alphabets: list[str]) -> list[Callable[[str], bool]]:
    return [partial(_latin, letters) for letters in alphabets]


# For each code page, a test of a word for each of its languages. The first of equally good pages is assumed.
_CODE_PAGES: dict[str, list[Callable[[str], bool]]] = {
    "cp1252": _languages(_WESTERN),
    "cp949": [partial(_common_characters, "euc_kr", [(0xB0A1, 0xC8FE)])],
    "cp1250": _languages(_CENTRAL),
    "cp1251": [partial(_script, "А-яЁёЄєІіЇїҐґ")],
    "gb18030": [partial(_common_characters, "gb2312", [(0xB0A1, 0xD7FE)])],
    "cp932": [partial(_common_characters, "cp932", [(0x8140, 0x8396), (0x889F, 0x9872)])],
    "cp950": [partial(_common_characters, "cp950", [(0xA440, 0xC67E)])],
    "cp1254": _languages(["çğıöşüâ"]),
    "windows-1252": _languages(["áðéíóúýþæö"]),  # Icelandic, which is rarer than the Turkish that it looks like
    "cp1257": _languages(["ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"]),
    "iso8859-2": _languages(_CENTRAL),
    "cp1253": [partial(_script, "Ά-ώ")],
    "cp1255": [partial(_script, "א-ת")],
    "cp1256": [partial(_script, "ء-يپچژکگی")],
    "cp874": [partial(_script, "ก-๎")],
    "cp850": _languages(_WESTERN),
    "mac-roman": _languages(_WESTERN),
}


def decode(data: bytes, label: str, given: str | None = None) -> Decoded:
    """The text of these bytes. `given` is the `encoding` setting.

    >>> decode("서울 강남구 역삼동".encode("cp949"), "sites.csv")[:2]
    ('서울 강남구 역삼동', 'cp949')
    """
    if given is not None:
        check_encoding(given)
    if data.startswith(codecs.BOM_UTF8):
        data, given = data.removeprefix(codecs.BOM_UTF8), None
    if wide := _wide_encoding(data):
        return _strictly(data, wide, label)
    try:
        text = data.decode("utf-8")
    except UnicodeDecodeError:
        return _strictly(data, given, label) if given else _detect(data, label)
    # One setting serves all files, so it yields to UTF-8, unless a short text passes for UTF-8 by accident.
    if given and not text.isascii() and _is_accident(text):
        return _strictly(data, given, label)
    return Decoded(text, "utf-8")


def check_encoding(name: str) -> None:
    try:
        b"text".decode(name, "ignore")
    except (LookupError, ValueError):
        raise InputError(f"encoding is {name!r}; give a name such as utf-8, cp1252 or cp949.") from None


def _is_accident(text: str) -> bool:
    foreign = set(re.findall(r"[^\x00-\x7f]", text[:100_000])) - set(_SIGNS)
    scripts = {unicodedata.name(letter, "?").split()[0] for letter in foreign}
    odd = any(not letter.isalpha() or "\u0180" <= letter <= "\u036f" for letter in foreign)
    return 0 < len(foreign) <= 3 and max(foreign) < "\u0800" and (odd or len(scripts) > 1)


def _wide_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > min(len(data), 2000) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _strictly(data: bytes, encoding: str, label: str) -> Decoded:
    try:
        return Decoded(data.decode(encoding), encoding)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{label}, line {line}: this is not {encoding} text. Give the right --encoding, or save the file as UTF-8."
        ) from None


def _detect(data: bytes, label: str) -> Decoded:
    nearly = data.decode("utf-8", "replace")
    broken = nearly.count("\ufffd")
    if len(nearly) - len(nearly.encode("ascii", "ignore")) > 4 * broken:
        line = nearly.count("\n", 0, nearly.index("\ufffd")) + 1
        warn(f"{label} is UTF-8, but some bytes are not (first in line {line}). Those were read as cp1252.")
        return Decoded(data.decode("utf-8", "surrogateescape").translate(_STRAY_BYTES), "utf-8")
    sample = b"\n".join(
        line[:2000] for line in islice((x for x in data.splitlines() if not x.isascii()), _SAMPLED_LINES)
    )
    pages = _likely_pages(sample, data)
    if not pages:
        raise InputError(f"{label}: its encoding is not clear. Give --encoding, or save the file as UTF-8.")
    readings = {page: _foreign_words(sample, page) for page in pages}
    page, words = pages[0], readings[pages[0]]
    for rival in pages[1:]:
        if differing := [pair for pair in zip(words, readings[rival], strict=False) if pair[0] != pair[1]]:
            ours, theirs = (word[:30] for word in differing[0])
            warn(
                f"{label} declares no encoding. It was read as {page} ({ours!r}), but could be {rival} ({theirs!r}): "
                "--encoding settles it."
            )
            break
    example = f", as in {words[0][:30]!r}" if words else ""
    return Decoded(data.decode(page), page, f"encoding {page} assumed{example} (--encoding)")


def _foreign_words(sample: bytes, page: str) -> list[str]:
    """The distinct words that are not ASCII. One sign at either end is punctuation; more are part of a garbled word."""
    words = _WORD.findall(sample.decode(page, "ignore"))
    bare = (re.sub(rf"^[{_SIGNS}](?![^\x00-\x7f]{{2}})|(?<![^\x00-\x7f]{{2}})[{_SIGNS}]$", "", word) for word in words)
    return list(dict.fromkeys(word for word in bare if not word.isascii()))


def _likely_pages(sample: bytes, data: bytes) -> list[str]:
    """The code pages in which most words are plausible, the likeliest first."""
    shares = {}
    for page, tests in _CODE_PAGES.items():
        words = _foreign_words(sample, page)[:_SAMPLED_LINES]
        if not words and page == "cp1252" and _decodes(data, page):  # only signs, such as the degree
            return [page]
        shares[page] = max(sum(map(test, words)) for test in tests) / max(len(words), 1)
    # A Western list often mixes languages, which no other page's list does.
    western = _foreign_words(sample, "cp1252")[:_SAMPLED_LINES]
    mixed = sum(_latin("".join(_WESTERN), word) for word in western) / max(len(western), 1)
    shares["cp1252"] = max(shares["cp1252"], 0.9 * mixed)
    usable = [page for page in shares if shares[page] >= _LEAST_SHARE_OF_WORDS and _decodes(data, page)]
    best = [page for page in usable if shares[page] == max(shares[each] for each in usable)]
    if best[:1] == ["cp949"] and len(best) > 1:
        syllables = {letter for letter in sample.decode("cp949", "ignore") if not letter.isascii()}
        usual = len(syllables & _USUAL_SYLLABLES)
        if 2 * usual < len(syllables):
            return [*best[1:], "cp949"]
        return ["cp949"] if usual >= _SYLLABLES_FOR_CERTAINTY else best
    long_enough = sum(byte > 127 for byte in sample) >= _LETTERS_FOR_STATISTICS
    if best and best[0] in ("cp1252", "cp1250"):
        # Rare pages share most of their letters with these two, and would cast doubt on nearly every file.
        return [page for page in best if page in ("cp1252", "cp1250", "cp1254")]
    if best and (len(best) == 1 or not long_enough):
        return best
    from charset_normalizer import from_bytes

    matches = from_bytes(sample, cp_isolation=best or [*_CODE_PAGES, "koi8_r", "cp866", "euc_jp", "cp1258"])
    return [match.encoding for match in matches if _decodes(data, match.encoding)][:2] or best


def _decodes(data: bytes, page: str) -> bool:
    try:
        data.decode(page)
    except UnicodeDecodeError:
        return False
    return True
