"""Scoring a search against ground truth, on any simulator."""
