// Sets the document in document.json, with the look of html/report.css and html/print.css.
// Its text is data: no string from there is ever evaluated.

#let doc = json("document.json")
#let sizes = doc.sizes
#let (colour, ink) = (rgb(doc.colour), rgb("#111"))
#let fonts = {
  let foreign = read("foreign.txt").codepoints().map(letter => "\\x{" + str(letter.to-unicode(), base: 16) + "}")
  ((name: doc.fonts.first(), covers: regex("[^\\x00" + foreign.join() + "]")), ..doc.fonts.slice(1))
}
#let sides = (left: left, right: right, center: center)

// Lines are boxes of a fixed height, as in CSS.
#let styled(style, body, ..more) = {
  let (top-edge, bottom-edge) = ((0.25 + style.line / 2) * 1em, (0.25 - style.line / 2) * 1em)
  set text(size: style.size * 1pt, top-edge: top-edge, bottom-edge: bottom-edge, ..more)
  body
}
#let spaces(style) = (above: style.above * 1em, below: style.below * 1em)
#let labelled(name, body) = if name == "" { body } else [#body#label(name)]
#let anchor(name) = if name != "" { labelled(name, metadata(none)) }

#let inlines(content) = if type(content) == str { content } else {
  for part in content {
    if type(part) == str { part } else {
      let kind = part.first()
      if kind == "break" { linebreak() } else if kind == "formula" {
        let (_, file, latex, width, depth) = part
        box(image(file, width: width * 1pt, alt: latex), baseline: depth * 1pt)
      } else {
        let body = inlines(part.at(1))
        if kind == "emphasis" { text(style: "italic", body) }
        else if kind == "strong" { strong(body) }
        else if kind == "subscript" { sub(body) }
        else if kind == "superscript" { super(body) }
        else if kind == "unbroken" { box(body) }
        else if kind == "code" { text(font: ("DejaVu Sans Mono", ..doc.fonts), size: 0.82em, body) }
        else if kind == "footnote" { footnote(body) }
        else if kind == "link" { link(part.at(2), text(fill: colour, body)) }
        else if kind == "reference" { link(label(part.at(2)), text(fill: colour, body)) }
        else { panic(kind) }
      }
    }
  }
}

#let caption(it) = styled(sizes.caption, align(left, {
  if it.prefix != "" [#strong(it.prefix + ".") ]
  inlines(it.caption)
}))

#let title(it) = {
  let style = sizes.at("h" + str(calc.min(it.level, 4)))
  let size = style.size * 1pt
  let look = if it.level < 4 { (weight: "bold") } else { (weight: "regular", style: "italic") }
  show heading: shown => block(
    above: style.above * size, below: style.below * size, sticky: true, breakable: false,
    styled(style, fill: colour, ..look, shown.body),
  )
  if it.new_page { pagebreak(weak: true) }
  labelled(it.label, heading(level: it.level, bookmarked: it.level < 4, {
    if it.prefix != "" [#it.prefix #h(0.45em)]
    inlines(it.content)
  }))
}

#let contents(it) = for entry in it.headings {
  let is-main = entry.level == 1
  let room = if entry.is_appendix { 6em } else if is-main { 1.6em } else { 2.5em }
  set text(weight: "bold") if is-main
  block(
    above: if is-main { 0.35em } else { 0pt }, below: 0pt,
    inset: (left: if is-main { 0pt } else { 1.6em }),
    link(label(entry.label), {
      if entry.prefix != "" { box(width: room, entry.prefix) }
      inlines(entry.content)
      box(width: 1fr, inset: (x: 0.3em), if not is-main { repeat(gap: 0.5em)[.] })
      context locate(label(entry.label)).page()
    }),
  )
}

#let cover-styles = (
  identifier: (above: 2mm, below: 7mm, text: (weight: "bold", fill: colour)),
  title: (below: 10mm, box: (inset: (y: 7mm), stroke: (y: 1.2pt + colour))),
  stage: (below: 2mm, text: (weight: "bold")),
  authors: (above: 16mm, below: 0mm),
  place: (above: 8mm),
  note: (above: 22mm, text: (style: "italic"), box: (inset: (x: 14mm))),
)

#let paragraph(it, on-cover) = {
  let look = if on-cover { cover-styles.at(it.style, default: (:)) } else { (:) }
  let size = if on-cover and it.style in sizes.cover { sizes.cover.at(it.style) } else { sizes.body.size }
  set par(justify: not on-cover)
  block(
    width: 100%, sticky: it.stays, breakable: it.breaks, ..look.at("box", default: (:)),
    above: look.at("above", default: 0pt), below: look.at("below", default: sizes.body.below * size * 1pt),
    styled((..sizes.body, size: size), ..look.at("text", default: (:)), par(inlines(it.content))),
  )
}

#let cell(it) = if type(it) != dictionary { inlines(it) } else {
  let body = if "strong" in it { strong(inlines(it.content)) } else { inlines(it.content) }
  if "mark" in it { body += box(width: 0pt, align(left, box(width: 3em, super(it.mark)))) }
  if "pad" in it { body += h(it.pad * 1em) }
  if "group" in it {
    let rule = block(width: 100%, inset: (bottom: 0.2em), stroke: (bottom: 0.3pt + ink), body)
    let inset = (left: 0.7em, right: 0.3em, top: sizes.table_head.above * 1em, bottom: 0pt)
    table.cell(colspan: it.span, align: center + bottom, inset: inset, rule)
  } else if it.span > 1 { table.cell(colspan: it.span, body) } else { body }
}

// A piece of a row that is set as one line: a space in mm, plain text, or any other cell.
#let run(it) = if type(it) == float { h(it * 1mm) } else if type(it) == str { it } else {
  box(width: it.width * 1mm, align(sides.at(it.align), cell(it.cell)))
}

#let tabular(it) = {
  let heads = it.head.len()
  // The first column has no width. Its cells hold together the first rows, and the last.
  let tie(y) = if y in it.ties { table.cell(rowspan: 3, breakable: false)[] } else if (
    y - 1 not in it.ties and y - 2 not in it.ties
  ) { [] }
  let head = for (y, row) in it.head.enumerate() { ([], ..row.map(cell)) }
  let body = for (y, row) in it.rows.enumerate() {
    if y in it.rules { (table.hline(stroke: 0.3pt + rgb("#999")),) }
    if tie(y) != none { (tie(y),) }
    if type(row) == array { row.map(cell) } else {
      (table.cell(colspan: it.widths.len(), align: left, inset: (x: 0pt), row.line.map(run).join()),)
    }
  }
  let aligns = (left, ..it.aligns.map(name => sides.at(name)))
  set table.cell(breakable: it.has_tall_row)
  block(..spaces(sizes.float), breakable: it.breaks, sticky: it.stays, width: 100%, {
    block(sticky: true, below: 4.7pt, {
      anchor(it.label)
      if it.prefix != "" [#metadata(it.continuation)<table-start>#caption(it)]
    })
    styled((..sizes.table_cell, size: it.size), kerning: not it.is_huge, table(
      columns: (0pt, ..it.widths.map(width => width * 1fr)),
      stroke: none,
      align: (x, y) => aligns.at(x) + if y < heads { bottom } else { top },
      inset: (x, y) => if x == 0 { 0pt } else {
        let follows-numbers = aligns.at(x) == left and aligns.at(x - 1) == right
        let style = if y < heads { sizes.table_head } else { sizes.table_cell }
        (left: if follows-numbers { 1.4em } else { 0.5em }, right: 0.5em, y: style.above * 1em)
      },
      ..if heads > 0 {
        (table.header(
          table.hline(stroke: 0.9pt + ink), ..head, table.hline(stroke: 0.5pt + ink),
        ),)
      } else { (table.hline(stroke: 0.9pt + ink),) },
      ..body,
      table.hline(stroke: 0.9pt + ink),
    ))
    if it.prefix != "" [#metadata(none)<table-end>]
    if it.note != () { block(above: sizes.table_note.above * sizes.table_note.size * 1pt, styled(sizes.table_note, inlines(it.note))) }
    v(1.4pt) // rules have no height here
  })
}

#let picture(it) = image(it.file, width: it.width * 1mm, alt: it.name)

#let illustration(it, on-cover) = {
  let below = if on-cover { (below: 12mm) }
  block(..spaces(sizes.float), ..below, breakable: it.breaks, sticky: it.stays, width: 100%, {
    set align(center)
    set block(spacing: 2.3mm)
    anchor(it.label)
    if it.panels == () { picture(it) }
    for row in it.panels {
      set grid.cell(breakable: false)
      let panel(part) = picture(part) + styled(sizes.panel_caption, inlines(part.caption))
      grid(columns: row.map(part => part.room * 1mm), gutter: 1%, inset: (bottom: 2mm), ..row.map(panel))
    }
    if it.prefix != "" { caption(it) }
  })
}

// The pages themselves are set into these frames afterwards.
#let enclosure(it) = for (number, height) in it.frames.enumerate() {
  block(breakable: false, width: 100%, {
    block(below: sizes.caption.below * sizes.caption.size * 1pt, styled(sizes.caption)[#inlines(it.title) (#(number + 1)/#it.frames.len())])
    block(above: 0pt, width: 100%, height: height * 1mm, context {
      let (page, x, y) = here().position()
      [#metadata((page - 1, x.pt(), y.pt()))<enclosed>]
    })
  })
}

#let blocks(parts, on-cover: false) = for it in parts {
  if it.kind == "heading" { title(it) }
  else if it.kind == "paragraph" { paragraph(it, on-cover) }
  else if it.kind == "figure" { illustration(it, on-cover) }
  else if it.kind == "contents" { contents(it) }
  else if it.kind == "enclosure" { enclosure(it) }
  else if it.kind == "table" {
    if it.turned { page(flipped: true, tabular(it)) } else { tabular(it) }
  } else if it.kind == "list" {
    let items = it.items.map(blocks)
    let look = (indent: 0.7em, body-indent: 0.6em, spacing: sizes.list_item.below * 1em)
    block(below: sizes.list.below * 1em, if it.start == none { list(..look, ..items) } else {
      enum(start: it.start, ..look, indent: 0.3em, ..items)
    })
  } else if it.kind == "quotation" { block(inset: (x: 2em), spacing: 0.6em, blocks(it.blocks)) }
  else if it.kind == "verbatim" {
    block(inset: (left: 1.2em), above: 0.5em, below: 0.75em, inlines((("code", it.text),)))
  } else if it.kind == "equation" {
    block(..spaces(sizes.equation), breakable: false, grid(
      columns: (2.5em, 1fr, 2.5em), rows: it.height * 1mm,
      align: (left, center + horizon, right + horizon),
      anchor(it.label), picture(it), "(" + it.number + ")",
    ))
  } else if it.kind == "bibliography" {
    for (number, (name, work)) in it.works.enumerate(start: 1) {
      block(below: sizes.cited_work.below * 1em, grid(
        columns: (2.2em, 1fr), anchor(name) + "[" + str(number) + "]", inlines(work),
      ))
    }
  } else { panic(it.kind) }
}

#let margin(body) = styled(sizes.running_head, fill: rgb("#333"), body)
#let footer(number) = margin(text(fill: rgb("#8c1d04"), strong(doc.mark)) + h(1fr) + number)
#let header = margin(block(
  width: 100%, inset: (bottom: 1mm), stroke: (bottom: 0.4pt + rgb("#777")),
  grid(columns: (1fr, 1fr), align: (left + bottom, right + bottom), ..doc.header),
))

// A page that starts inside a table names it.
#let continuation = context {
  let (starts, ends) = (<table-start>, <table-end>).map(mark => query(selector(mark).before(here())))
  if starts.len() > ends.len() { place(bottom + center, dy: 5.8mm, styled(sizes.caption, strong(starts.last().value))) }
}

#set document(title: doc.title, author: doc.authors, date: none)
#set page(
  width: sizes.page.width * 1mm, height: sizes.page.height * 1mm,
  margin: (top: sizes.page.top * 1mm, bottom: sizes.page.bottom * 1mm, x: sizes.page.side * 1mm),
  header: header + continuation, header-ascent: 7mm, footer-descent: 9.6mm,
  footer: footer(context {
    let (word, of) = doc.page_words
    [#word #here().page() #of #counter(page).final().first()]
  }),
)
#set text(font: fonts, fill: ink, lang: "en", hyphenate: false, overhang: false)
#set par(leading: 0pt, spacing: 0pt, linebreaks: "simple")
#set block(spacing: 0pt)
#set sub(typographic: false, size: 0.72em, baseline: 0.18em)
#set super(typographic: false, size: 0.72em, baseline: -0.36em)
#set footnote.entry(separator: line(length: 100%, stroke: 0.4pt + rgb("#777")), indent: 0pt, clearance: 2.5mm, gap: 1.2mm)
#show footnote.entry: it => styled(sizes.footnote, it)
#show: body => styled(sizes.body, body)

#for (name, file) in doc.attachments {
  pdf.attach(name, read(file, encoding: none), mime-type: "text/csv")
}
#if doc.cover != () {
  page(header: none, footer: footer(none), v(35mm) + align(center, blocks(doc.cover, on-cover: true)))
}
#blocks(doc.body)
