"""The only code here that drives a real robot. It imports no simulator."""
