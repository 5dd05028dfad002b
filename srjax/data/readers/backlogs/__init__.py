"""What a table tells of the bugs that are open."""
