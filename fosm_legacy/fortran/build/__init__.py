"""Chooses the routines that are needed, compiles them, and links them with the server in `server.f90`."""
