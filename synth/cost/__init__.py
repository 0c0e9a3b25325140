"""What a design costs on a device."""
