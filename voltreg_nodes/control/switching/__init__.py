"""Command regulators and capacitor banks: which positions to take, when, and how to get there safely."""
