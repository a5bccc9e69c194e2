"""What every request passes through. `portal.web.app` lists the order."""
