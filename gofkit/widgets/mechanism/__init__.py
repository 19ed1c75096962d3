"""What all dashboards share: from one declaration to a live widget and to static frames.

dashboard, controls  the declaration
drawing              running its drawing function
easel, snapshot      the live widget's figures, which are wiped and used again
lettering, pixels    quick text, and the PNG
chance               the 5% cutoff, and words for a false alarm or luck
classroom            hiding the answer, and large type
live, layout         the live widget
frames               the slider for a static page
markup               the HTML and CSS in templates/
"""
