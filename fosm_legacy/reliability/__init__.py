"""Modern methods: a joint distribution and g go in, and estimates come out. They know neither program."""
