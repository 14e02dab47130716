"""Distributed voltage regulation for radial distribution feeders."""
