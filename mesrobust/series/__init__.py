"""From files and weather to clean hourly years; events and custom years."""
