"""The methods for policy models, after Göttlich, Herty and Ringhofer."""
