"""The receiver: endpoints, spool, workers and delivery."""
