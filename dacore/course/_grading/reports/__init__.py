"""What the instructor and the students read: the table, the summary and the feedback."""
