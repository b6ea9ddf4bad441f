// The page of `kobeflow run --quick`. Its words come from draft.json, as plain strings.
#let draft = json("draft.json")
#let accent = rgb("#12406b")
#let red = rgb("#b3261e")

#set document(title: "DRAFT: " + draft.title)
#set text(font: "Libertinus Serif", size: 10pt, lang: "en", region: "gb")
#set par(spacing: 0.65em, leading: 0.5em)
// The page grows with its notices, so that there is only ever one.
#set page(
  width: 21cm,
  height: auto,
  margin: (x: 2cm, y: 1.6cm),
  foreground: rotate(-40deg, text(size: 130pt, weight: "bold", fill: red.transparentize(90%), "DRAFT")),
)

#block(stroke: 1pt + red, fill: rgb("#fdf1f0"), inset: 8pt, width: 100%, below: 1.2em)[
  #text(fill: red, weight: "bold", size: 12pt)[DRAFT.] #draft.caution
]
#block(below: 1em, text(size: 17pt, weight: "bold", fill: accent, draft.title))

#grid(
  columns: (3cm, 1fr),
  column-gutter: 0.8em,
  row-gutter: 1em,
  ..draft.findings.map(finding => (
    text(weight: "bold", fill: if finding.is_warning { red } else { accent }, finding.heading),
    for line in finding.lines {
      par(for (piece, bold) in line { if bold { strong(piece) } else { piece } })
    },
  )).flatten(),
)

#for shown in draft.figures {
  block(above: 1.3em, image(shown.file, width: 100%, alt: shown.caption))
  text(size: 9pt, shown.caption)
}

#block(above: 1.2em, text(size: 8.5pt, fill: luma(90))[
  Written by kobeflow #draft.version. For the assessment, run the study without #raw("--quick").
])
