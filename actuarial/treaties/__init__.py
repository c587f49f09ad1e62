"""Treaty terms, the simulation of years through them, and premiums."""
