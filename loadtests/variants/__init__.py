"""The published methods on made-up plants: what their ants and their pheromone gain."""
