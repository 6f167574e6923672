"""Text that XML can hold."""

import re

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def xml_text(text: str) -> str:
    r"""Spell out the control characters that XML 1.0 has no way to write.

    >>> xml_text("bell\a")
    'bell\\x07'
    """
    return _NOT_XML.sub(lambda match: ascii(match[0])[1:-1], text)
