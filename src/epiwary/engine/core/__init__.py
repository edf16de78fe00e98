"""The state of a run, the step loop, the event queue, exposure and recorders."""
