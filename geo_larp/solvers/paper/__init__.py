"""The methods of Kahfi et al. (2021): MODA, NSGA-II and the exact model, behind one gate."""
