"""The body-mass model of Allhoff and colleagues (2015), as Morris, Allhoff and Valdovinos (2021) modified it."""
