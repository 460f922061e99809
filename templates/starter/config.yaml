# The comparison to build is this folder. The reports go to results/.
comparisons: .

# Any of pdf, html, latex, docx and xlsx.
formats: [pdf]

# What sets the PDF: weasyprint or typst. Without this line it is WeasyPrint, if that can run.
# engine: typst
