"""`derive replan` for waste: a plan and the news become the request for a calm new plan."""
