"""The variants of a model: the same with artefacts, another start or size, or no rebinding."""
