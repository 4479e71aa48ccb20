"""Text as FORTRAN read and wrote it: decoding, cards, list-directed records and edit descriptors."""
