"""Measures the manual's figures."""
