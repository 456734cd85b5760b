"""What can be built: a frozen, validated description of carriers and devices."""
