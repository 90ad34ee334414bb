"""What a worker does for each request. Only a worker process loads these modules."""
