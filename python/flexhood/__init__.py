"""Run flexhood from Python, or write a mechanism or a household's controller for it."""
