"""A fax in another form: rendered, encoded again, or pictured in a report."""
