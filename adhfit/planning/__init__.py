"""Work without data: simulate, design, predict and solve."""
