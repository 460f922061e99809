# The comparison to build is this folder. The reports go to results/.
comparisons: .

# Any of pdf, html, latex, docx and xlsx.
formats: [pdf]
