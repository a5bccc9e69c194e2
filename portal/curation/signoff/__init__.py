"""From draft to public: sign-offs, release, withdrawal, and the upkeep that goes with them."""
