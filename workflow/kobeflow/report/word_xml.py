"""Read and build the XML of a Word file."""

from xml.dom.minidom import Document, Element, Text, parseString

NAMESPACE = 'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"'
FIELD_END = '<w:fldChar w:fldCharType="end"/>'
# Word insists on this order among a paragraph's properties.
_PARAGRAPH_PROPERTIES = (
    "w:pStyle w:keepNext w:keepLines w:pageBreakBefore w:framePr w:widowControl w:numPr w:suppressLineNumbers w:pBdr "
    "w:shd w:tabs w:suppressAutoHyphens w:kinsoku w:wordWrap w:overflowPunct w:topLinePunct w:autoSpaceDE "
    "w:autoSpaceDN w:bidi w:adjustRightInd w:snapToGrid w:spacing w:ind w:contextualSpacing w:mirrorIndents "
    "w:suppressOverlap w:jc"
)
_A4_TEXT_WIDTH = 9026  # Word's own, in twentieths of a point


def children(parent: Element, tag: str | None = None) -> list[Element]:
    """Give the elements directly inside one, or those of them that have a tag."""
    return [node for node in parent.childNodes if isinstance(node, Element) and tag in (None, node.tagName)]


def value(parent: Element, *path: str) -> str:
    """Give the `w:val` at the end of a path of tags, or an empty string if there is nothing there."""
    for tag in path:
        found = children(parent, tag)
        if not found:
            return ""
        parent = found[0]
    return parent.getAttribute("w:val")


def text_of(element: Element) -> str:
    """Give the words in an element, with those of its equations."""
    pieces = (one for one in element.getElementsByTagName("*") if one.tagName in ("w:t", "m:t"))
    return "".join(node.data for piece in pieces for node in piece.childNodes if isinstance(node, Text))


def insert(parent: Element, xml: str, before: Element | None = None) -> None:
    """Add the elements that `xml` spells out, before one of the parent's children or else at its end."""
    document = parent.ownerDocument
    holder = parseString(f"<holder {NAMESPACE}>{xml}</holder>").documentElement
    assert document is not None and holder is not None
    for element in children(holder):
        parent.insertBefore(document.importNode(element, deep=True), before)


def set_property(paragraph: Element, tag: str, setting: str | None = None) -> None:
    """Give a paragraph a property, in place of any that it has of that tag."""
    if not children(paragraph, "w:pPr"):
        insert(paragraph, "<w:pPr/>", next(iter(children(paragraph)), None))
    properties = children(paragraph, "w:pPr")[0]
    for old in children(properties, tag):
        properties.removeChild(old)
    order = _PARAGRAPH_PROPERTIES.split()
    earlier = order[: order.index(tag)]
    following = next((one for one in children(properties) if one.tagName not in earlier), None)
    insert(properties, f'<{tag} w:val="{setting}"/>' if setting else f"<{tag}/>", following)


def field_start(instruction: str, is_stale: bool = False) -> list[str]:
    """Give the runs before a field's text. Word offers to update a stale field as it opens the file."""
    stale = ' w:dirty="true"' if is_stale else ""
    return [
        f'<w:fldChar w:fldCharType="begin"{stale}/>',
        f'<w:instrText xml:space="preserve"> {instruction} </w:instrText>',
        '<w:fldChar w:fldCharType="separate"/>',
    ]


def field(instruction: str) -> str:
    """Write a field that is blank until the word processor fills it in."""
    runs = [*field_start(instruction), '<w:t xml:space="preserve"> </w:t>', FIELD_END]
    return "".join(f"<w:r>{run}</w:r>" for run in runs)


def styles_by_name(styles: Document) -> dict[str, Element]:
    """Give the styles by their names in lower case. Their ids differ with the language of an agency's Word."""
    return {value(style, "w:name").casefold(): style for style in styles.getElementsByTagName("w:style")}


def text_width(document: Document) -> int:
    """Give the width between the margins, in twentieths of a point."""
    try:
        page = document.getElementsByTagName("w:pgSz")[-1]
        margins = document.getElementsByTagName("w:pgMar")[-1]
        left = int(margins.getAttribute("w:left"))
        right = int(margins.getAttribute("w:right"))
        return int(page.getAttribute("w:w")) - left - right
    except (IndexError, ValueError):  # an agency's template need not state them
        return _A4_TEXT_WIDTH
