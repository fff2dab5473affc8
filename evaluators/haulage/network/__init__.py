"""Sites, roads, flows and the missions that join them."""
