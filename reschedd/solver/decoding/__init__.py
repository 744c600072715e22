"""From a list of choices to times and a cost, under every rule of the plant."""
