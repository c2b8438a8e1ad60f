"""What keeps planning going without a caller: durable jobs, and the daily planning of stored plants."""
