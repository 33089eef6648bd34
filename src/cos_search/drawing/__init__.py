"""Pictures and animations of a search, and the shapes and words in them."""
