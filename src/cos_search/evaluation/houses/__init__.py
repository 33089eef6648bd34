"""The benchmark in whole houses that others have furnished."""
