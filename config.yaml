# The comparison folders to build: a path, a pattern such as data/*, or a list of either.
comparisons: data/euramet-l-s26

# Any of pdf, html, latex, docx and xlsx.
formats: [pdf]

# Each comparison gets a folder of its own name in here.
results: results

# What sets the PDF: weasyprint or typst. Without this line it is WeasyPrint, if that can run.
# engine: typst
