"""The commands. This package alone prints, and maps errors to exit codes."""
