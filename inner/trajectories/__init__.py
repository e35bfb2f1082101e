"""Ways of driving a race: what one is, how its states follow, and a first guess at one."""
