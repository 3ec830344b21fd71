"""`dacore book`: run the chapters, finish their markup, and print the PDF."""
