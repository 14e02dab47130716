"""OpenDSS models."""
