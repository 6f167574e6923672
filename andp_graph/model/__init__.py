"""Settings, the instance and design graphs, link pricing and the verifier."""
