"""Several behaviors as one net: instances, variables, queues and run-to-completion."""
