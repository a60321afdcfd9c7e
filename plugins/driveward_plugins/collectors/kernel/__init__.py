"""What the kernel logs about drives."""
