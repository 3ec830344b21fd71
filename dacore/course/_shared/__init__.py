"""What every command needs: the course's files, and the tools of this Python."""
