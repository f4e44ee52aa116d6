"""Writing a `robust` mark, and erasing an earlier one."""
