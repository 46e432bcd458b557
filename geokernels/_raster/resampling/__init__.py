"""The values of one grid on another: the table of methods, and each method's formula."""
