"""Works out what a record says was run: the limit state, and the options that change the result."""
