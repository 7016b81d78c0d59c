"""One file for each family: its distribution, and the public class that states its parameters."""
