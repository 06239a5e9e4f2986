"""The HTML report: one page that holds its data, pictures, style and scripts."""
