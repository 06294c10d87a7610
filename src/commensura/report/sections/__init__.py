"""One module per section, each turning results into sentences, tables and figures."""
