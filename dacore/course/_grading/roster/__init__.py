"""The class list: reading it, finding each student in it, and the rules for late work."""
