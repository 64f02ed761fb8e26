"""Activity diagrams: `levels`, `graph` and `concurrency` read one, and the other modules each map a construct."""
