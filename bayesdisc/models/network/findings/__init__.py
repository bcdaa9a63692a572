"""What is read off a network model's draws. `examination` gathers it."""
