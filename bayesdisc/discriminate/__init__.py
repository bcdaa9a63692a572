"""The paper's perturbation theory, at the import path that the first release documents."""
