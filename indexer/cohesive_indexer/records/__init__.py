"""Records for `find`: where they begin, and what ranks them."""
