"""What the speaker knows of the IGP: the cost from any router to any next hop."""
