# The comparison to build is this folder. The reports go to results/.
comparisons: .
