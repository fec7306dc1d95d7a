"""The paper's two methods: the direct one for place and size, and Newton's for the ellipse."""
