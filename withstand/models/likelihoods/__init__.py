"""One likelihood for each kind of data. None of them knows which family it serves."""
