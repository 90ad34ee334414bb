"""Files to pages, to layers and bands, to PDF/is bytes.

A module imports only from the lines below its own:

    producer                   drives the stages, one page at a time
    inputs, layout, writers    files to pages, pages to sheets, sheets to bytes
    imaging, text              what the stages do with pixels and with type
    model, options
"""
