"""`find`: the best records first. A store ranks roughly; the best of those are read, checked and scored."""
