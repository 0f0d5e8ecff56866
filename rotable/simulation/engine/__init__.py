"""The compiled part of the simulator: `loop.advance` and the routines that it is built from."""
