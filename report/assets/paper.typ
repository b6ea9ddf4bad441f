// A Pandoc template for the PDF. Quarto and plain Pandoc both use it.
#let horizontalrule = line(length: 100%, stroke: 0.5pt)
#let equation-numbering = "(1)"
$if(highlighting-definitions)$
$highlighting-definitions$
$endif$
#let accent = rgb("#12406b")

#set document(title: [$title$])
#set page(paper: "$if(paper-size)$$paper-size$$else$a4$endif$", margin: (x: 2.25cm, y: 2.3cm), numbering: "1")
// The first language that is set is the document's.
$if(typst-language)$
#set text(lang: "$typst-language$")
$else$
#set text(lang: "en", region: "gb")
$endif$
#set text(font: "Libertinus Serif", size: 10.5pt)
#set par(justify: true, leading: 0.6em, spacing: 1em)
#set heading(numbering: "1.1")
#show heading: set text(fill: accent)
#show heading: set block(above: 1.5em, below: 0.8em)
#show link: set text(fill: accent)
#show ref: set text(fill: accent)
#show raw: set text(size: 0.95em)
#set terms(hanging-indent: 1.5em)

// No figure floats: at the top or the foot of a page it would cut a sentence, or leave its section.
#set figure(gap: 0.7em)
#show figure: set block(above: 1.3em, below: 1.5em)
#let caption-block(body, sticky: true) = block(width: 100%, sticky: sticky, align(left, text(size: 9.3pt, body)))
#show figure.caption: caption => caption-block(sticky: caption.position == top, {
  strong[#caption.supplement #context caption.counter.display(caption.numbering).]
  [ ]
  caption.body
})
#show figure.where(kind: table): set figure.caption(position: top)
// A table of up to half a page stays on one. A longer one may run on, and its header is then repeated.
#let whole-if-short(rows, body) = layout(page => {
  block(width: 100%, breakable: measure(rows, width: page.width).height > 12.5cm, body)
})
#let table-figure = figure.where(kind: table).or(figure.where(kind: "quarto-float-tbl"))
#show table-figure: set block(breakable: true)
#show table-figure: item => whole-if-short(item.body, item)
// The further columns of a table that is too wide for the page: see continued.lua.
#let continued-table(caption, rows) = block(above: 1.3em, below: 1.5em, whole-if-short(rows, {
  set block(spacing: 0.7em)
  caption-block(strong(caption))
  rows
}))

#set table(
  inset: (x: 4pt, y: 3.2pt),
  stroke: (_, y) => if y == 0 { (top: 0.7pt) },
  fill: (_, y) => if calc.even(y) and y > 0 { luma(245) },
)
#set table.hline(stroke: 0.4pt)
#show table: set text(size: 8.6pt, hyphenate: false)
#show table: set par(justify: false)
#show table: body => block(stroke: (bottom: 0.7pt), body)
// An interval moves to the next line whole.
#show table: body => { show regex("\\([\\d.,−]+–[\\d.,]+\\)"): box; body }
#show table.cell.where(y: 0): strong
#show <refs>: set par(hanging-indent: 1.5em, justify: false)
#show <refs>: set text(size: 9.6pt)
#show <refs>: set block(spacing: 0.8em)

// For the pages that must not run over. `widened` sets the content at the page's width divided by a share.
#let share-that-fits(page, widened, least-percent) = {
  let shares = range(100, least-percent - 1, step: -2).map(percent => percent / 100)
  shares.find(share => share * measure(widened(share)).height <= page.height)
}
#let shrunk(widened, share) = place(top + left, scale(share * 100%, origin: top + left, reflow: true, box(widened(share))))

$if(sheet)$
#set page(
  margin: (x: 2cm, top: 2.1cm, bottom: 2cm),
  header: text(size: 8.5pt, style: "italic")[Catch advice in the form that ICES uses #h(1fr) Not ICES advice],
  footer: text(size: 8.5pt, style: "italic")[
    Made with kobeflow. ICES has not reviewed or endorsed this sheet, its assessment or its software.
    #h(1fr) #context counter(page).display()
  ],
)
#set text(size: 10pt)
#set heading(numbering: none)
#show heading: it => block(width: 100%, fill: luma(228), inset: 4pt, above: 1.1em, below: 0.7em, text(10.5pt, it.body))
#show figure: set block(above: 0.9em, below: 1em)
#let sheet-title(body) = block({
  set par(justify: false)
  text(size: 15pt, weight: "bold", fill: accent, hyphenate: false, body)
})
#let warning = block.with(stroke: 1pt + rgb("#b3261e"), fill: rgb("#fdf1f0"), inset: 6pt, width: 100%)
// What would run over is set wider and then shrunk, so that nothing is lost and the sheet keeps to its two pages.
#let one-page(body) = layout(page => {
  let widened(share) = block(width: page.width / share, body)
  let share = share-that-fits(page, widened, 20)
  shrunk(widened, if share == none { 0.2 } else { share })
})
$elseif(brief)$
#set page(numbering: none, margin: (y: 1.8cm))
$if(typst-language)$
#show figure.where(kind: image): set figure(supplement: [$crossref.fig-title$])
#show figure.where(kind: table): set figure(supplement: [$crossref.tbl-title$])
$endif$
// A page that would run over is set wider and then shrunk, with its figure, until its type is 8.4 pt.
// What does not fit even then runs on to another page at full size, so that nothing is lost.
#let fitted(body) = layout(page => {
  let widened(share) = block(width: page.width / share, {
    show image: picture => box(width: page.width, picture)
    body
  })
  let share = share-that-fits(page, widened, 80)
  if share in (none, 1) { body } else { shrunk(widened, share) }
})
// A footnote would print over a shrunk page, and the authors' own Typst may set or break the page: see language.lua.
$if(unfitted)$
$else$
#show: fitted
$endif$
#block(below: 1.3em, par(justify: false, text(size: 17pt, weight: "bold", fill: accent, hyphenate: false)[$title$]))
$else$
$if(cover-page)$
#page(margin: 0pt, numbering: none, image("$cover-page$", width: 100%, height: 100%, fit: "contain", alt: "Cover"))
#counter(page).update(1)
$endif$
$if(document-number)$
#set page(header: align(right, text(size: 9pt)[$document-number$]))
$endif$
#show outline.entry.where(level: 1): set block(above: 0.75em)
// In two columns of about equal length, on one page
#show outline: it => {
  heading(numbering: none, outlined: false)[Contents]
  set text(size: 9.3pt)
  set par(justify: false, leading: 0.45em)
  layout(page => {
    let height = measure(it, width: page.width / 2 - 1em).height / 2 + 2em
    block(height: height, breakable: false, columns(2, gutter: 2em, it))
  })
}
#align(center)[
  #set par(justify: false, spacing: 0.8em)
  #text(size: 18pt, weight: "bold", fill: accent)[$title$]
$if(subtitle)$

  #text(size: 12pt)[$subtitle$]
$endif$
$if(author)$

  $for(author)$$author$$sep$, $endfor$
$endif$
$if(issued)$

  $issued$
$endif$
]
$if(abstract)$

#block(stroke: 1pt + rgb("#b3261e"), fill: rgb("#fdf1f0"), inset: 10pt, width: 100%, above: 1.5em)[$abstract$]
$endif$
$endif$

$body$
