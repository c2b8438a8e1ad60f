"""Why there is no plan, and how a plant that starts outside its limits gets back."""
