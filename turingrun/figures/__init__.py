"""Pictures and the HTML report, made from a results file alone."""
