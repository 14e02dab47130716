"""Text and YAML files as people save them, and their checked conversion to dataclasses."""
