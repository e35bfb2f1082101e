"""One reader for each format. Each gives points on a map, or curvature along a distance."""
